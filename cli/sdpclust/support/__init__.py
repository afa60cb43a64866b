"""What every stage uses: errors, messages, progress, files, memory and processes."""
