"""What two or more pages use: navigation, state, controls and display."""
