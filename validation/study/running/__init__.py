"""Running what a study lacks, in this process or on Dask."""
