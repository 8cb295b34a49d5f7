sources += files(
  'source.c',
)
vector_sources += files(
  'formulas.c',
)
