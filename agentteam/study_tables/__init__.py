"""How to read a study's table of runs. The code that makes studies and the code that draws them both need this."""
