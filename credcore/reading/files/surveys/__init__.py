"""Measure a workbook's sheets without loading them.

The library that loads them fills the whole rectangle around a sheet's cells, copies a shared
text into every cell that shows it, and ends the process if memory runs out. So a small file can
take a server down unless it is measured first. There is a module for each format.
"""
