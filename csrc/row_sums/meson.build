sources += files(
  'bounded.c',
  'catch_up.c',
  'full.c',
  'ledger.c',
  'leeway.c',
  'means.c',
  'screen.c',
  'sorted.c',
  'table.c',
)
