from tradespace._cli.main import main

main()
