sources += files(
  'assign.c',
  'batch.c',
  'bounds.c',
  'ceiling.c',
  'clusters.c',
  'covariance.c',
  'members.c',
  'moments.c',
  'pack.c',
  'whole_scatter.c',
)
