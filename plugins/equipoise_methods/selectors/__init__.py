"""Block selectors: which variables move next?"""
