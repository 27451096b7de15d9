"""The generic reader of CSV files and workbooks, which each kind of file builds on."""
