"""The three levels of IR, and the NVVM ops that kernels need. Internal. Uses no other folder."""
