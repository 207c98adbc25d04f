"""Line searches: which step is good enough?"""
