"""References: how far may the merit rise?"""
