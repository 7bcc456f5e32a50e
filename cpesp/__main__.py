from cpesp.cli import main

main()
