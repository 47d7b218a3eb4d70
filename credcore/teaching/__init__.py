"""Material for a class: conjugate pairs, lessons, worked solutions and exercises."""
