"""Jupyter's own conformance tests, with a sample for every one of them."""

import unittest

import jupyter_kernel_test

jupyter_kernel_test.TIMEOUT = 90


class Byre(jupyter_kernel_test.KernelTests):
    kernel_name = "byre"
    language_name = "typescript"
    file_extension = ".ts"
    code_hello_world = "console.log('hello, world')"
    code_stderr = "console.error('oops')"
    completion_samples = [{"text": "dust_system_simu", "matches": {"dust_system_simulate"}}]
    complete_code_samples = ["1", "const a: number = 1", "function f() {\n}"]
    incomplete_code_samples = ["function f() {", "[1,"]
    invalid_code_samples = ["const = )"]
    code_page_something = "runif?"
    code_generate_error = "throw new Error('oops')"
    code_execute_result = [{"code": "6 * 7", "result": "42"}, {"code": "'a' + 'b'", "result": "'ab'"}]
    code_display_data = [{"code": "display.html('<b>a</b>')", "mime": "text/html"}]
    code_history_pattern = "6 ? 7*"
    supported_history_operations = ("tail", "range", "search")
    code_inspect_sample = "runif"
    code_clear_output = "display.clear()"


unittest.main()
