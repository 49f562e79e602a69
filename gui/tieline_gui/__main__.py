from tieline_gui.app import main

main()
