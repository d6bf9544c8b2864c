"""What every app uses: file storage, stored messages, geometry and page helpers."""
