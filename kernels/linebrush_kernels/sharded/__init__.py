"""A dataset spread by lines over the workers of a Dask cluster. See docs/guides/cluster.md."""
