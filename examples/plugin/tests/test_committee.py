from submax.verify import audit_tests

test_audit = audit_tests("submax-committee")
