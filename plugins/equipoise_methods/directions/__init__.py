"""Directions: which way, how far at most, and which first step?"""
