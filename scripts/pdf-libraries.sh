#!/bin/sh
# Sees that the Python $1 can render PDFs. Installs WeasyPrint's system libraries if that needs no password,
# and otherwise prints the line that does.
python=$1
can_render() { "$python" -c 'import weasyprint' >/dev/null 2>&1; }
can_render && exit 0

has() { command -v "$1" >/dev/null; }
sudo=sudo
[ "$(id -u)" = 0 ] && sudo=
if has apt-get; then
    line="$sudo apt-get update && $sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
elif has dnf; then
    line="$sudo dnf install -y pango"
elif has pacman; then
    line="$sudo pacman -S --noconfirm pango"
elif has zypper; then
    line="$sudo zypper install -y libpango-1_0-0 libharfbuzz-subset0"
elif has brew; then
    line="brew install pango"
    sudo=
else
    echo "PDFs need the Pango library. Install it with your system's package manager, and try again." >&2
    exit 1
fi

if [ -z "$sudo" ] || sudo -n true 2>/dev/null; then
    echo "Installing the libraries that PDFs need: $line"
    sh -c "$line" && can_render && exit 0
fi
printf 'PDFs need system libraries. Run this line, and try again:\n\n    %s\n\n' "$line" >&2
exit 1
