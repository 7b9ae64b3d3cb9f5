"""What the live operations share. Only `build` can be imported without HOOMD-blue."""
