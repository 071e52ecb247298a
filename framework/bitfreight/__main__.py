from bitfreight.cli import main

main()
