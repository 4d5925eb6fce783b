"""Building firmware and uploading it."""
