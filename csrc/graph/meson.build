sources += files(
  'cells.c',
  'neighbours.c',
  'patches.c',
  'paths.c',
  'tree.c',
)
vector_sources += files(
  'relax.c',
)
