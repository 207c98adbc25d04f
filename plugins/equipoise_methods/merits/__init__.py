"""Merit functions: which number do we drive down?"""
