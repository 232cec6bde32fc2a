from tradespace._cli import start

start()
