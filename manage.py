#!/usr/bin/env python3
from heatbilling.cli import main

if __name__ == "__main__":
    main()
