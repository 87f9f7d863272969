"""What a dataset is: as it was loaded (`table`), and resident for brushing (`resident`)."""
