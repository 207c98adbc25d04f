"""Outside solvers for studies. Name them by their specs, such as `scipy-minimize`."""
