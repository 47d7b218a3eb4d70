"""What a renewal adds to the textbook's table: dates of cover, valuations, mix and premium.

Look here when the losses and exposures are right, but one of those is missing or wrong.
"""
