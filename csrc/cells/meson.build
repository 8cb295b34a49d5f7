sources += files('cells.c')
vector_sources += files('pricing.c')
