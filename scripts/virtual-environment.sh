#!/bin/sh
# Makes a virtual environment in the folder $1, with $PYTHON or else the first Python that is new enough.
for python in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11}; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        echo "Making a virtual environment in $1"
        "$python" -m venv "$1" && exit 0
        echo "Python's venv module failed. On Debian or Ubuntu, run: sudo apt-get install python3-venv" >&2
        exit 1
    fi
done
echo "Heatbilling needs Python 3.11 or later. Install it, or name it: make demo PYTHON=/path/to/python3" >&2
exit 1
