"""Values as they cross between Python and native code. Uses nothing else of `runtime`."""
