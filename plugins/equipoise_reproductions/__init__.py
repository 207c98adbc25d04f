"""The papers' experiments as studies. `equipoise reproduce` runs them."""
