sources += files(
  'blocks.c',
  'invariants.c',
  'pairing.c',
  'partition.c',
  'sweep.c',
)
