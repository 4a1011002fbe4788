import os

# The tests run in several processes, where BLAS threads would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
