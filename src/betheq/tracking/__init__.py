"""The engine: quadratic tables in, points out. It knows no physics, and only it knows LLVM."""
