"""What every solver uses: the clock, compiled kernels, integer programs and the shape of a result."""
