"""A sweep's folder: its trials, its failures, and the manifest that says what they mean."""
