"""The estimates of the level as ordinary what-ifs, with a model, tables and sentences."""
