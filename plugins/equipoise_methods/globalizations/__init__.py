"""Globalizations: how do the parts make the next iterate?"""
