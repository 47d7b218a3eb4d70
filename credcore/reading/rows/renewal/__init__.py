"""What a renewal adds to the textbook's table: valuations, mix, premium and details.

Look here when the losses and exposures are right, but one of those is missing or wrong.
"""
