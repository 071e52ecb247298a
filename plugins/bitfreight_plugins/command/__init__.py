"""The solver `command`: a program in any language, for any problem."""
