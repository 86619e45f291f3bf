"""The stages that several kinds of study share."""
