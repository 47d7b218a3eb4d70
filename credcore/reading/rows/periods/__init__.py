"""When each row is: days, period labels, each policy's dates of cover, and the period of a claim.

Look here when a claim is in the wrong year, the periods are out of order, or a date is misread.
"""
