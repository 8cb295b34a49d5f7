sources += files(
  'bands.c',
  'index.c',
  'lengths.c', 'means.c',
  'packing.c',
  'rows.c',
  'sparse.c',
)

vector_sources += files(
  'tile_kernels.c',
)
