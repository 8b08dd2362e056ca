# It needs programs that CI lacks. `make test-gateways` names the file, which overrides this.
collect_ignore = ["test_examples.py"]
