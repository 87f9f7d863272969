"""Arrow and Parquet files with a column for each sample of very long series.

pyarrow takes kilobytes for each column, so gigabytes for a million. Here it writes only the id and
the attributes, which may be of any type. The samples' columns differ in little but their names, so
they are laid out thousands at a time and sent at once.
"""
