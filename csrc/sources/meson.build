sources += files(
  'cached.c',
  'copies.c',
  'lattice.c',
  'nearest.c',
  'packing.c',
  'points.c',
  'repeated.c',
  'source.c',
  'stored.c',
  'tiles.c',
)
