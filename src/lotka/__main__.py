from lotka.cli import main

main()
