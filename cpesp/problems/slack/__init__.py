"""The least weighted slack."""
