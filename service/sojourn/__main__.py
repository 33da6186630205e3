from sojourn.cli import app

app(prog_name="sojourn")
