"""The `linebrush` command. Heavy libraries are imported in the commands, so help is instant."""
