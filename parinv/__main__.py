from parinv.cli import main

raise SystemExit(main())
