from maskfit._cli.main import main

main()
