sources += files('dispatch.c')
vector_sources += files('kernels.c')
