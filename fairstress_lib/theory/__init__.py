"""The population model, its sensitivities, and the algebra and references that check it."""
