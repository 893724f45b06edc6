"""What a problem may ask beyond its optimum: outputs, the errors of a fit, sensitivities and scenarios."""
