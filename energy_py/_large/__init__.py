"""Work that is linear in the rows: scoring them against a fit, in chunks, here or on Dask."""
