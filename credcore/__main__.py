from credcore.cli import main

raise SystemExit(main())
