from feesmith.cli.main import main

main(prog_name="feesmith")
