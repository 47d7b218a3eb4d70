"""How people write numbers, periods and headings, whatever file they stand in.

Look here when one spelling is not understood: (1.234,50 €), 2019/20, or a word in a heading.
"""
