sources += files(
  'memory.c',
  'team.c',
)
