"""From facts to lines, with plain functions on frozen data: no Django, no clock and no I/O."""
