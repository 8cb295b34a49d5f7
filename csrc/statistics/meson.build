sources += files(
  'group_sums.c',
  'hierarchy.c',
  'merging.c',
  'r_methods.c',
  'replicates.c',
)
vector_sources += files(
  'kernels.c',
)
