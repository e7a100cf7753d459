from parinv.cli import program

raise SystemExit(program())
