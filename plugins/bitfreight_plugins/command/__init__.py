"""The solver and the controller `command`: a program in any language, for any problem."""
