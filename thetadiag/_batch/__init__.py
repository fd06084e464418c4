"""Work on local or Dask workers: any list of tasks (`many`), and sets of diagrams for the command line (`driver`)."""
