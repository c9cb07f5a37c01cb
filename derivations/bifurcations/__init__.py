"""What makes an equilibrium a fold, a Hopf point and so on, as equations and sign tests."""
