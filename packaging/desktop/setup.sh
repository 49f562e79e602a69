#!/bin/sh
# Adds the bundle, where it lies, to this user's menu, file types and commands, or takes it out again.
set -eu
here=$(cd "$(dirname "$0")" && pwd -P)
bundle=$(dirname "$here")
data=${XDG_DATA_HOME:-$HOME/.local/share}
commands=$HOME/.local/bin
entry=$data/applications/tieline-gui.desktop
types=$data/mime/packages/tieline.xml
icon=$data/icons/hicolor/256x256/apps/tieline.png

add() {
  [ -x "$bundle/tieline-gui" ] || { echo "Run the copy of this script that is inside the bundle." >&2; exit 2; }
  case $bundle in *[\"\`\$\\%]*)
    echo "A menu entry cannot name $bundle. Move it to a path without \" \` \$ \\ or %." >&2; exit 2
  esac
  mkdir -p "$commands" "${entry%/*}" "${types%/*}" "${icon%/*}"
  cp "$here/tieline.xml" "$types"
  cp "$here/tieline.png" "$icon"
  { grep -v '^Exec=' "$here/tieline-gui.desktop"; printf 'Exec="%s/tieline-gui" %%f\n' "$bundle"; } >"$entry"
  for name in tieline tieline-gui; do
    if [ -e "$commands/$name" ] && [ ! "$commands/$name" -ef "$bundle/$name" ]; then
      echo "$commands/$name is another installation's, and was left as it is."
    else
      ln -sf "$bundle/$name" "$commands/$name"
    fi
  done
  echo "Tieline is in the menu, and opens .tieline, .tielinerun and .tielinelesson files. Its commands are in $commands."
}

remove() {
  rm -f "$entry" "$types" "$icon"
  for name in tieline tieline-gui; do
    if [ "$commands/$name" -ef "$bundle/$name" ]; then rm "$commands/$name"; fi
  done
  echo "Tieline is out of the menu. You can now delete $bundle."
}

case ${1:-} in
  install) add ;;
  remove) remove ;;
  *) echo "Usage: $0 install|remove" >&2; exit 2 ;;
esac
# Not every desktop has these, or needs them.
update-mime-database "$data/mime" >/dev/null 2>&1 || true
update-desktop-database "$data/applications" >/dev/null 2>&1 || true
